<?xml version="1.0" encoding="UTF-8"?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
  <Description>
    <MeasurementUnit>pixel</MeasurementUnit>
    <sourceImageInformation><fileName>C:\scans\leaf.tif</fileName></sourceImageInformation>
  </Description>
  <Layout>
    <Page ID="p1" PHYSICAL_IMG_NR="1" WIDTH="1000" HEIGHT="500">
      <PrintSpace>
        <TextBlock ID="b1">
          <TextLine ID="l1">
            <String ID="w1" CONTENT="Tbe" HPOS="0" VPOS="0" WIDTH="30" HEIGHT="20" WC="0.5" CC="090">
              <ALTERNATIVE>Tho</ALTERNATIVE>
              <Glyph CONTENT="T"/><Glyph CONTENT="b" GC="0.5"><Variant CONTENT="h" VC="0.4"/></Glyph><Glyph CONTENT="e"/>
            </String>
            <SP/>
            <String ID="w2" CONTENT="oldship" HPOS="40" VPOS="0" WIDTH="80" HEIGHT="20" WC="0.9"/>
            <SP/>
            <String ID="w3" CONTENT="sai" HPOS="130" VPOS="0" WIDTH="30" HEIGHT="20"/>
            <SP/>
            <String ID="w4" CONTENT="led" HPOS="165" VPOS="2" WIDTH="30" HEIGHT="20"/>
            <String ID="w5" CONTENT="horne" HPOS="200" VPOS="0" WIDTH="50" HEIGHT="20" SUBS_TYPE="HypPart1" SUBS_CONTENT="horneward"/>
            <HYP CONTENT="-"/>
          </TextLine>
          <TextLine ID="l2">
            <String ID="w6" CONTENT="ward" HPOS="0" VPOS="30" WIDTH="40" HEIGHT="20" SUBS_TYPE="HypPart2" SUBS_CONTENT="horneward"/>
            <SP/>
            <String ID="w7" CONTENT="&amp;amp;" HPOS="50" VPOS="30" WIDTH="50" HEIGHT="20"/>
          </TextLine>
        </TextBlock>
        <TextBlock ID="b2">
          <TextLine ID="l3"><String ID="w8" CONTENT="Café" HPOS="0" VPOS="90" WIDTH="40" HEIGHT="20"/></TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
