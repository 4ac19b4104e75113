<?xml version="1.0" encoding="UTF-8"?>
<OpenSCADA>
  <station id="St">
    <prm id="WorkDB">SQLite.GenDB</prm>
    <node id="sub_BD">
      <tbl id="DB">
        <fld ID="GenDB" TYPE="SQLite" ADDR="St.db" EN="1"/>
        <fld ID="history" TYPE="SQLite" ADDR="history.db" EN="1"/>
        <!-- Switched off, so that its archivers' history waits in their spools. -->
        <fld ID="away" TYPE="SQLite" ADDR="away.db" EN="0"/>
      </tbl>
    </node>
    <node id="sub_Transport">
      <tbl id="Transport_in">
        <fld ID="clients" MODULE="Sockets" ADDR="TCP:127.0.0.1:STATION_PORT:1" PROT="HTTP;SelfSystem" START="1"/>
      </tbl>
      <tbl id="Transport_out">
        <!-- Nothing listens there, so publications wait in their spool. -->
        <fld ID="broker" MODULE="Sockets" ADDR="TCP:127.0.0.1:BROKER_PORT"/>
      </tbl>
    </node>
    <node id="sub_DAQ">
      <node id="mod_Simulator">
        <tbl id="DAQ">
          <fld ID="gen" SCHEDULE="0.1" START="1"/>
        </tbl>
        <tbl id="SimulatorPrm_gen">
          <fld SHIFR="level" SHAPE="4" LOW="10" EN="1"/>
          <fld SHIFR="hot" SHAPE="4" LOW="70" EN="1"/>
          <fld SHIFR="noisy" SHAPE="4" LOW="80" EN="1"/>
          <fld SHIFR="unseen" SHAPE="4" LOW="90" EN="1"/>
        </tbl>
      </node>
      <node id="mod_MQTT">
        <tbl id="DAQ">
          <fld ID="site" ADDR="Sockets.broker" SCHEDULE="0.1" USER="station" PASS="Broker-pass-1" START="1"/>
        </tbl>
        <tbl id="MQTTPub_site">
          <fld SHIFR="out" PREFIX="plant" TAGS="level;level" EN="1"/>
        </tbl>
      </node>
      <tbl id="TagCatalogue">
        <fld ID="Simulator.gen.level.value" ALIASES="level" LIMITS="High=90"/>
        <fld ID="Simulator.gen.hot.value" LIMITS="High=50"/>
        <fld ID="Simulator.gen.noisy.value" LIMITS="High=50"/>
        <fld ID="Simulator.gen.unseen.value" LIMITS="High=50"/>
      </tbl>
      <node id="svc_Alarms">
        <prm id="HistoryDays">36500</prm>
      </node>
    </node>
    <node id="sub_Archive">
      <tbl id="Archive_val_proc">
        <fld ID="files" MODUL="FSArch" ADDR="history" V_PER="1" A_PRMS="&lt;prms NFiles='0'/>" START="1"/>
        <fld ID="rows" MODUL="DBArch" ADDR="SQLite.history" V_PER="1" START="1"/>
        <fld ID="spooled" MODUL="DBArch" ADDR="SQLite.away" V_PER="0.1" START="1"/>
      </tbl>
      <tbl id="Archive_mess_proc">
        <fld ID="files" MODUL="FSArch" ADDR="history" CATEG="plant|audit:*" A_PRMS="&lt;prms NFiles='0' MSize='4'/>" START="1"/>
        <fld ID="rows" MODUL="DBArch" ADDR="SQLite.history" CATEG="plant" START="1"/>
        <fld ID="spooled" MODUL="DBArch" ADDR="SQLite.away" CATEG="plant" START="1"/>
      </tbl>
      <tbl id="Archive_val">
        <fld ID="level" Source="Simulator.gen.level.value" SrcMode="1" VTYPE="4" BPER="0.1" ArchS="DBArch.spooled;" START="1"/>
        <fld ID="real" VTYPE="4" BPER="1" ArchS="FSArch.files;DBArch.rows;" START="1"/>
        <fld ID="integer" VTYPE="1" BPER="1" ArchS="FSArch.files;DBArch.rows;" START="1"/>
        <fld ID="boolean" VTYPE="0" BPER="1" ArchS="FSArch.files;DBArch.rows;" START="1"/>
        <fld ID="text" VTYPE="5" BPER="1" ArchS="FSArch.files;DBArch.rows;" START="1"/>
      </tbl>
    </node>
  </station>
</OpenSCADA>
