<?xml version="1.0" encoding="UTF-8"?>
<!-- The catalogue: units, groups and limits. A row looks like this:
  <fld ID="ModBus.plc.io.level" UNIT="m" LIMITS="High=90"/>
-->
<part>
  <node id="sub_DAQ">
    <tbl id="TagCatalogue"/>
  </node>
</part>
