<?xml version="1.0" encoding="UTF-8"?>
<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
  <Metadata><Creator/><Created>2020-01-01T00:00:00</Created><LastChange>2020-01-01T00:00:00</LastChange></Metadata>
  <Page imageFilename="leaf.tif" imageWidth="1000" imageHeight="500">
    <ReadingOrder>
      <OrderedGroup id="g"><RegionRefIndexed index="10" regionRef="b2"/><RegionRefIndexed index="9" regionRef="b1"/></OrderedGroup>
    </ReadingOrder>
    <TextRegion id="b2"><Coords points="0,90 40,90 40,110 0,110"/><TextEquiv><Unicode>Café</Unicode></TextEquiv></TextRegion>
    <TextRegion id="b1"><Coords points="0,0 250,0 250,50 0,50"/>
      <TextLine id="l1"><Coords points="0,0 250,0 250,22 0,22"/>
        <Word id="w1"><Coords points="0,0 30,0 30,20 0,20"/>
          <TextEquiv index="2"><Unicode>Tho</Unicode></TextEquiv>
          <TextEquiv index="1" conf="0.5"><Unicode>Tbe</Unicode></TextEquiv>
          <TextEquiv index="3"><Unicode>The</Unicode></TextEquiv>
        </Word>
        <Word id="w3"><Coords points="130,0 160,0 160,20 130,20"/><TextEquiv><Unicode>sai</Unicode></TextEquiv></Word>
        <Word id="w2"><Coords points="40,0 120,0 120,20 40,20"/><TextEquiv><Unicode>oldship</Unicode></TextEquiv></Word>
        <Word id="w4"><Coords points="165,2 195,2 195,22 165,22"/><TextEquiv><Unicode>led</Unicode></TextEquiv></Word>
        <Word id="w5"><Coords points="200,0 250,0 250,20 200,20"/><TextEquiv><Unicode>horne-</Unicode></TextEquiv></Word>
        <TextEquiv><Unicode>Tbe oldship sai led horne-</Unicode></TextEquiv>
      </TextLine>
      <TextLine id="l2"><Coords points="0,30 100,30 100,50 0,50"/><TextEquiv><Unicode>ward &amp;amp;</Unicode></TextEquiv></TextLine>
      <TextEquiv><Unicode>Tbe oldship sai led horne-
ward &amp;amp;</Unicode></TextEquiv>
    </TextRegion>
  </Page>
</PcGts>
