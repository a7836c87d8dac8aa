<worksheet><sheetData><row r="2"><c r="A2" t="s"><v>0</v></c><c t="inlineStr"><is><t>y</t></is></c></row><row><c s="1"><v>45351.5</v></c><c s="2"><f>A1</f><v>2</v></c></row></sheetData></worksheet>
