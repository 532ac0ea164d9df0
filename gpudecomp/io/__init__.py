"""Recordings in, and results out and in again."""
