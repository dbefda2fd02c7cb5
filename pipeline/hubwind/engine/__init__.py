"""Blocks, the merge tree, parts, checkpoints and clusters. It knows no statistic and no physics."""
