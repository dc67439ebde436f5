"""The record of every state that each gate has had, in SQLite."""
