"""Weights, the long term and calibration."""
