"""What packed streams, repair files and archives share in mending."""
