"""The repaired collection on a stock Solr or OpenSearch server."""
