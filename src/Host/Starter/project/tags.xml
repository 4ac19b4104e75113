<?xml version="1.0" encoding="UTF-8"?>
<!-- The catalogue: a row for each tag that has a unit, a group or limits. -->
<part>
  <node id="sub_DAQ">
    <tbl id="TagCatalogue"/>
  </node>
</part>
