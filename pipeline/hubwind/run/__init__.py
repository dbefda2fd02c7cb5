"""Configs, clusters, checkpoints, and the jobs that join the stages."""
