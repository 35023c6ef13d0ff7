"""What an edit did to a model: to its structure, and to its results."""
