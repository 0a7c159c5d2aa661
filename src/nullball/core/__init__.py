"""Matrices, the table, margins, the plan and errors."""
