"""Seeded sessions of a careless editor, whose server must end up answering as a new one does."""
