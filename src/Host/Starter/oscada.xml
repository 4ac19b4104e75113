<?xml version="1.0" encoding="UTF-8"?>
<!-- A Ferrule project. After editing, `ferrule check` lists any mistakes. Saving changes only the lines that differ. -->
<OpenSCADA>
  <station id="Plant">
    <prm id="StName">My plant</prm>

    <!-- Another site gives these its own values in site.env, which stays out of git, or in the environment. -->
    <var id="PLC_ADDRESS" default="TCP:127.0.0.1:502"/>
    <!-- These two listen on this machine alone. An empty host, as in TCP::10005:1, opens one to the network. -->
    <var id="CLIENTS_ADDRESS" default="TCP:127.0.0.1:10005:1"/>
    <var id="WEB_ADDRESS" default="TCP:127.0.0.1:10002:1"/>

    <include file="project/logic.xml"/>
    <include file="project/tags.xml"/>

    <node id="sub_Transport">
      <tbl id="Transport_in">
        <fld ID="Self" MODULE="Sockets" NAME="Clients" ADDR="${CLIENTS_ADDRESS}" PROT="SelfSystem" START="1"/>
        <fld ID="Web" MODULE="Sockets" NAME="Browsers and the HTTP API" ADDR="${WEB_ADDRESS}" PROT="HTTP" START="1">
          <A_PRMS><![CDATA[<prms MaxClients="200"/>]]></A_PRMS>
        </fld>
      </tbl>
      <tbl id="Transport_out">
        <fld ID="plc" MODULE="Sockets" NAME="The first device" ADDR="${PLC_ADDRESS}"/>
      </tbl>
    </node>

    <node id="sub_DAQ">
      <node id="mod_ModBus">
        <!-- Put the device's address in PLC_ADDRESS and its registers below, then set START to 1. -->
        <tbl id="DAQ">
          <fld ID="plc" NAME="The first device" ADDR="Sockets.plc" PROT="TCP" NODE="1" SCHEDULE="1" TM_REST="5" ENABLE="1" START="0"/>
        </tbl>
        <tbl id="ModBusPrm_plc">
          <fld SHIFR="io" NAME="Signals" EN="1">
            <ATTR_LS>
              # space[_type]:address:access:id:name
              R:0:r:level:Level
              R_f:2:rw:setpoint:Set point
              C:0:rw:pump:Pump running
            </ATTR_LS>
          </fld>
        </tbl>
      </node>
    </node>

    <node id="sub_Archive">
      <tbl id="Archive_val_proc">
        <fld ID="1s" MODUL="FSArch" NAME="Every second" ADDR="archives/1s" V_PER="1" START="1"/>
      </tbl>
      <tbl id="Archive_mess_proc">
        <fld ID="all" MODUL="FSArch" NAME="Messages and audit" ADDR="archives/messages" CATEG="*" LEVEL="1" START="1"/>
      </tbl>
      <tbl id="Archive_val">
        <fld ID="level" Source="ModBus.plc.io.level" SrcMode="1" VTYPE="1" BPER="1" ArchS="FSArch.1s;" START="1"/>
      </tbl>
    </node>
  </station>
</OpenSCADA>
