"""Turn heights against changes in course thickness and against muography."""
