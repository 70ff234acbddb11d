"""A lesson and its verdicts as one document model, and a thin writer for each format."""
