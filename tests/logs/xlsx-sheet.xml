<worksheet><sheetData>
<row r="2"><c t="inlineStr"><is><t>time</t></is></c><c t="inlineStr"><is><t>power</t></is></c><c t="inlineStr"><is><t>load</t></is></c></row>
<row><c s="1"><v>46082.5000000000</v></c><c><v>5</v></c><c s="2"><v>0.1</v></c></row>
<row><c s="1"><v>46082.5000115741</v></c><c><v>8</v></c><c s="2"><v>0.2</v></c></row>
<row><c s="1"><v>46082.5000231481</v></c><c><v>9</v></c><c s="2"><v>0.3</v></c></row>
<row><c s="1"><v>46082.5000347222</v></c><c><v>6</v></c><c s="2"><v>0.4</v></c></row>
<row><c s="1"><v>46082.5000462963</v></c><c><v>3</v></c><c s="2"><v>0.5</v></c></row>
<row><c s="1"><v>46082.5000578704</v></c><c><v>2</v></c><c s="2"><v>0.6</v></c></row>
</sheetData></worksheet>
