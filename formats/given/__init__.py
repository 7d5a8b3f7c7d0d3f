"""What a caller gives in place of a file: records, iterators, dictionaries, data frames and data sets."""
