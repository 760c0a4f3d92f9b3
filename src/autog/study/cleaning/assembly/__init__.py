"""One row a person, from however many rows and files a study has."""
