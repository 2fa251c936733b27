"""Bytes to an ECG's leads."""
