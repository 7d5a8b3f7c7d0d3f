"""The configuration that a new SolrCloud collection starts from. Its fields and its handler come through the APIs."""

import io
import zipfile

# Solr's default lets each shard weigh terms by its own documents, and no API changes that.
_SOLRCONFIG = """<?xml version="1.0" encoding="UTF-8"?>
<config>
  <luceneMatchVersion>LATEST</luceneMatchVersion>
  <statsCache class="org.apache.solr.search.stats.ExactStatsCache"/>
  <updateHandler>
    <updateLog/>
    <autoCommit><maxTime>15000</maxTime><openSearcher>false</openSearcher></autoCommit>
  </updateHandler>
  <query>
    <filterCache size="512"/>
    <documentCache size="512"/>
    <enableLazyFieldLoading>true</enableLazyFieldLoading>
  </query>
  <requestDispatcher><httpCaching never304="true"/></requestDispatcher>
  <requestHandler name="/select" class="solr.SearchHandler"/>
</config>
"""
_SCHEMA = """<?xml version="1.0" encoding="UTF-8"?>
<schema name="ocrdex" version="1.6">
  <fieldType name="string" class="solr.StrField" docValues="true"/>
  <fieldType name="plong" class="solr.LongPointField" docValues="true"/>
  <field name="id" type="string" indexed="true" stored="true" required="true"/>
  <field name="_version_" type="plong" indexed="false" stored="false"/>
  <uniqueKey>id</uniqueKey>
</schema>
"""


def configset() -> bytes:
    """A zip file, the same at every call."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in ("solrconfig.xml", _SOLRCONFIG), ("managed-schema.xml", _SCHEMA):
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
