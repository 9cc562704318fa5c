<table:table table:name="Data">
<table:table-row><table:table-cell><text:p>time</text:p></table:table-cell><table:table-cell><office:annotation><text:p>no</text:p></office:annotation><text:p>p&#111;wer</text:p></table:table-cell><table:table-cell><text:p>load</text:p></table:table-cell><table:table-cell table:number-columns-repeated="999"/></table:table-row>
<table:table-row><table:table-cell office:value-type="time" office:time-value="PT12H00M00S"/><table:table-cell office:value-type="float" office:value="5"/><table:table-cell office:value-type="percentage" office:value="0.1"/></table:table-row>
<table:table-row><table:table-cell office:value-type="time" office:time-value="PT12H00M01S"/><table:table-cell office:value-type="float" office:value="8"/><table:table-cell office:value-type="percentage" office:value="0.2"/></table:table-row>
<table:table-row><table:table-cell office:value-type="time" office:time-value="PT12H00M02S"/><table:table-cell office:value-type="float" office:value="9"/><table:table-cell office:value-type="percentage" office:value="0.3"/></table:table-row>
<table:table-row><table:table-cell office:value-type="time" office:time-value="PT12H00M03S"/><table:table-cell office:value-type="float" office:value="6"/><table:table-cell office:value-type="percentage" office:value="0.4"/></table:table-row>
<table:table-row><table:table-cell office:value-type="time" office:time-value="PT12H00M04S"/><table:table-cell office:value-type="float" office:value="3"/><table:table-cell office:value-type="percentage" office:value="0.5"/></table:table-row>
<table:table-row><table:table-cell office:value-type="time" office:time-value="PT12H00M05S"/><table:table-cell office:value-type="float" office:value="2"/><table:table-cell office:value-type="percentage" office:value="0.6"/></table:table-row>
<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>
</table:table>
