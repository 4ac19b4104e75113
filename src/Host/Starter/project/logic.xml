<?xml version="1.0" encoding="UTF-8"?>
<!-- Templates, and the parameters that are made from them. -->
<part>
  <node id="sub_DAQ">
    <tbl id="tmplib"/>
    <node id="mod_LogicLev"/>
  </node>
</part>
