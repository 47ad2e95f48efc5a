"""From what the user holds to checked samples."""
