<?xml version="1.0" encoding="UTF-8"?>
<!-- A Ferrule project. After editing, `ferrule check` lists any mistakes. What is added while it runs is saved in St.db. -->
<OpenSCADA>
  <station id="Plant">
    <prm id="StName">My plant</prm>
    <prm id="WorkDB">SQLite.GenDB</prm>

    <node id="sub_BD">
      <tbl id="DB">
        <fld ID="GenDB" TYPE="SQLite" NAME="Project" ADDR="St.db" EN="1"/>
      </tbl>
    </node>

    <node id="sub_Transport">
      <!-- These listen on this machine alone. An empty host, as in TCP::10005:1, opens one to the network. -->
      <tbl id="Transport_in">
        <fld ID="Self" MODULE="Sockets" NAME="Clients" ADDR="TCP:127.0.0.1:10005:1" PROT="SelfSystem" START="1"/>
        <fld ID="Web" MODULE="Sockets" NAME="Browsers and the HTTP API" ADDR="TCP:127.0.0.1:10002:1" PROT="HTTP" START="1">
          <A_PRMS><![CDATA[<prms MaxClients="200"/>]]></A_PRMS>
        </fld>
      </tbl>
      <tbl id="Transport_out">
        <fld ID="plc" MODULE="Sockets" NAME="The first device" ADDR="TCP:127.0.0.1:502"/>
      </tbl>
    </node>

    <node id="sub_DAQ">
      <node id="mod_ModBus">
        <!-- Put the device's address in the transport above and its registers below, then set START to 1. -->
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
