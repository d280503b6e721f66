<marc:collection xmlns:marc="http://www.loc.gov/MARC21/slim"><marc:record>
<marc:controlfield tag="001">12</marc:controlfield>
<marc:datafield tag="031"><marc:subfield code="g">G-2</marc:subfield><marc:subfield code="n">bBE</marc:subfield>
<marc:subfield code="o">3/4</marc:subfield><marc:subfield code="p">'4B''CD/</marc:subfield>
<marc:subfield code="r">B|b</marc:subfield><marc:subfield code="t">Guten Morgen</marc:subfield></marc:datafield>
<marc:datafield tag="100"><marc:subfield code="a">Müller, Anna</marc:subfield></marc:datafield>
<marc:datafield tag="240"><marc:subfield code="a">Arias</marc:subfield></marc:datafield>
<marc:datafield tag="650"><marc:subfield code="a">Songs</marc:subfield></marc:datafield>
<marc:datafield tag="852"><marc:subfield code="a">D-B</marc:subfield><marc:subfield code="c">Mus. 3</marc:subfield></marc:datafield>
</marc:record></marc:collection>
