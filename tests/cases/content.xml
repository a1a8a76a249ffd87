<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0">
<office:body><office:spreadsheet><table:table table:name="jobs">
<table:table-row><table:table-cell office:value-type="string"><text:p>id</text:p></table:table-cell><table:table-cell office:value-type="string"><text:p>height</text:p></table:table-cell><table:table-cell office:value-type="string"><text:p>rush</text:p></table:table-cell><table:table-cell office:value-type="string"><text:p>life</text:p></table:table-cell><table:table-cell office:value-type="string"><text:p>run</text:p></table:table-cell><table:table-cell office:value-type="string"><text:p>due</text:p></table:table-cell></table:table-row>
<table:table-row table:number-rows-repeated="2"><table:table-cell table:number-columns-repeated="1024"/></table:table-row>
<table:table-row><table:table-cell office:value-type="string"><text:p>main<text:s/><text:span>board</text:span></text:p></table:table-cell>
<table:table-cell office:value-type="float" office:value="2.75" table:number-rows-spanned="2"><text:p>2,8 cm</text:p></table:table-cell>
<table:table-cell office:value-type="boolean" office:boolean-value="true"><text:p>WAHR</text:p></table:table-cell><table:table-cell office:value-type="string"><text:p>1</text:p></table:table-cell>
<table:table-cell office:value-type="time" office:time-value="PT26H30M00S"><text:p>26:30</text:p></table:table-cell>
<table:table-cell office:value-type="date" office:date-value="2027-03-01"><text:p>1.3.27</text:p></table:table-cell></table:table-row>
<table:table-row table:visibility="filter"><table:table-cell office:value-type="float" office:value="402"><text:p>0402</text:p></table:table-cell>
<table:covered-table-cell/><table:table-cell/>
<table:table-cell office:value-type="float" office:value="2" table:number-columns-repeated="2"><text:p>2</text:p></table:table-cell><table:table-cell office:value-type="string"><text:p>2027-03-02</text:p></table:table-cell></table:table-row>
<table:table-row table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="1024"/></table:table-row>
</table:table></office:spreadsheet></office:body></office:document-content>
