<?xml version="1.0" encoding="UTF-8"?>
<!-- Polls `ferrule simulate adam` and `ferrule simulate modbus`. docs/serial.md walks through it. -->
<OpenSCADA>
  <station id="Serial">
    <prm id="StName">Serial lines</prm>
    <prm id="WorkDB">SQLite.GenDB</prm>

    <node id="sub_BD">
      <tbl id="DB">
        <fld ID="GenDB" TYPE="SQLite" NAME="Project" ADDR="St.db" EN="1"/>
      </tbl>
    </node>

    <node id="sub_Transport">
      <tbl id="Transport_in">
        <fld ID="Self" MODULE="Sockets" ADDR="TCP:127.0.0.1:10005:1" PROT="SelfSystem" START="1"/>
        <fld ID="Web" MODULE="Sockets" ADDR="TCP:127.0.0.1:10002:1" PROT="HTTP" START="1">
          <A_PRMS><![CDATA[<prms MaxClients="200"/>]]></A_PRMS>
        </fld>
      </tbl>
      <tbl id="Transport_out">
        <!-- With hardware, the address is such as /dev/ttyUSB0:9600:8N1. -->
        <fld ID="adam" MODULE="Serial" ADDR="adam:9600:8N1" A_PRMS="&lt;prms TMS='200'/>"/>
        <fld ID="rtu" MODULE="Serial" ADDR="rtu:9600:8N1" A_PRMS="&lt;prms TMS='200'/>"/>
      </tbl>
    </node>

    <node id="sub_DAQ">
      <node id="mod_Adam">
        <tbl id="Adam_sensors">
          <fld ID="gauge" NAME="Gauge, 0 to 16 bar" K1="1.6" OUT_UNIT="V" PHYS_UNIT="bar"/>
          <fld ID="valve" NAME="Valve, 4 to 20 mA" K0="-25" K1="6.25" OUT_UNIT="mA" PHYS_UNIT="%"/>
          <fld ID="meter" NAME="Meter, 0.1 l a pulse" K1="0.1" OUT_UNIT="pulses" PHYS_UNIT="l/s"/>
        </tbl>
        <tbl id="DAQ">
          <fld ID="bus" NAME="Well head" ADDR="Serial.adam" START="1"/>
        </tbl>
        <tbl id="AdamPrm_bus">
          <fld SHIFR="pressure" NAME="Pressure" EN="1" REQ2="#010" REP2=">\d{7}" CRC2="1" SENSOR="gauge" MAX="8.5" HYST="0.2"/>
          <fld SHIFR="valve" NAME="Valve" EN="1" FUNC="EXT" PERIOD="10" REQ2="#02\d00.000" REP2=">" CRC2="1" SENSOR="valve"
               MIN="4" MAX="20"/>
          <fld SHIFR="feedback" NAME="Valve's feedback" EN="1" REQ2="#017" REP2=">\d{7}" CRC2="1"/>
          <fld SHIFR="flow" NAME="Flow" EN="1" PERIOD="2" REQ2="#040" REP2=">\h{8}" CRC2="1" SENSOR="meter" DERIVATIVE="1"/>
        </tbl>
      </node>
      <node id="mod_ModBus">
        <tbl id="DAQ">
          <fld ID="meter" NAME="Meter" ADDR="Serial.rtu" PROT="RTU" NODE="1" TM_REST="1" START="1"/>
        </tbl>
        <tbl id="ModBusPrm_meter">
          <fld SHIFR="io" EN="1">
            <ATTR_LS>
              RI:0:r:level:Level
              R:7:rw:limit:Limit
            </ATTR_LS>
          </fld>
        </tbl>
      </node>
    </node>
  </station>
</OpenSCADA>
