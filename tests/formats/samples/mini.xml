<ocr>
<p xml:id="1" wh="1000 500">
<b>
<l><w x="0 0 30 20">Tbe⇿Tho⇿The</w> <w x="40 0 80 20">oldship</w> <w x="130 0 30 20">sai</w> <w x="165 2 30 20">led</w><w x="200 0 50 20">horne</w>- </l>
<l><w x="0 30 40 20">ward</w> &amp;<w x="50 30 50 20">amp</w>;</l>
</b>
<b><l><w x="0 90 40 20">Café</w></l></b>
</p>
</ocr>
