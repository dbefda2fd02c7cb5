#!/bin/bash
# One part of a map. From the checkout, once .venv exists (make map):
#   job=$(sbatch --parsable configs/array.slurm my.toml)
#   sbatch --dependency=afterok:$job --wrap 'make merge CONFIG=my.toml'
# The array must run from 1 to N. To redo one part: sbatch --array=3 configs/array.slurm my.toml 8
# A part that reaches its time limit goes on from its checkpoint when it is submitted again.
#SBATCH --job-name=hubwind
#SBATCH --array=1-8
#SBATCH --cpus-per-task=2
#SBATCH --mem=4G
#SBATCH --time=01:00:00
exec "${HUBWIND:-.venv/bin/hubwind}" map --config "$1" --update --part "$SLURM_ARRAY_TASK_ID/${2:-$SLURM_ARRAY_TASK_COUNT}"
