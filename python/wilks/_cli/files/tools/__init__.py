"""Benchmark tools' files. Each tool has one small reader, and all give the same record."""
