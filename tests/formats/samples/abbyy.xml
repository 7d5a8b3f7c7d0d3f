<?xml version="1.0" encoding="UTF-8"?>
<document xmlns="http://www.abbyy.com/FineReader_xml/FineReader10-schema-v1.xml">
<page width="1000" height="500"><block blockType="Text"><text>
<par>
<line l="0" t="0" r="250" b="22"><formatting>
<wordRecVariants><wordRecVariant><variantText>Tho</variantText></wordRecVariant></wordRecVariants>
<charParams l="0" t="0" r="10" b="20" wordStart="true" charConfidence="90">T</charParams>
<charParams l="10" t="0" r="20" b="20" charConfidence="50">
<charRecVariants><charRecVariant charConfidence="50">b</charRecVariant><charRecVariant charConfidence="40">h</charRecVariant></charRecVariants>b</charParams>
<charParams l="20" t="0" r="30" b="20" charConfidence="-1">e</charParams>
<charParams> </charParams><charParams l="40" t="0" r="120" b="20">o</charParams><charParams l="40" t="0" r="120" b="20">l</charParams><charParams l="40" t="0" r="120" b="20">d</charParams><charParams l="40" t="0" r="120" b="20">s</charParams><charParams l="40" t="0" r="120" b="20">h</charParams><charParams l="40" t="0" r="120" b="20">i</charParams><charParams l="40" t="0" r="120" b="20">p</charParams>
<charParams> </charParams><charParams l="130" t="0" r="160" b="20">s</charParams><charParams l="130" t="0" r="160" b="20">a</charParams><charParams l="130" t="0" r="160" b="20">i</charParams>
<charParams> </charParams><charParams l="165" t="2" r="195" b="22">l</charParams><charParams l="165" t="2" r="195" b="22">e</charParams><charParams l="165" t="2" r="195" b="22">d</charParams>
<charParams> </charParams><charParams l="200" t="0" r="250" b="20">h</charParams><charParams l="200" t="0" r="250" b="20">o</charParams><charParams l="200" t="0" r="250" b="20">r</charParams><charParams l="200" t="0" r="250" b="20">n</charParams><charParams l="200" t="0" r="250" b="20">e</charParams><charParams l="200" t="0" r="250" b="20">-</charParams>
</formatting></line>
<line l="0" t="30" r="100" b="50"><formatting>wa</formatting><formatting bold="1">rd &amp;amp;</formatting></line>
</par>
<par><line l="0" t="90" r="40" b="110"><formatting>Café</formatting></line></par>
</text></block></page>
</document>
