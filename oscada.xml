<?xml version="1.0" encoding="UTF-8"?>
<!--
  The demo station: a pump fills a water tank through a control valve, while consumers draw from it.

    Protocol/ModBus/tank   the plant, a model in JavaScript that our ModBus server serves
    DAQ/ModBus/plc         polls it over TCP, as it would a real controller
    DAQ/LogicLev/tank      scales the signals, holds the level, runs the pump and raises alarms

  Everything listens on this machine alone, and all that the station writes while it runs goes to data/.
-->
<OpenSCADA>
  <station id="Demo">
    <prm id="StName">Water tank demo</prm>
    <prm id="WorkDB">SQLite.GenDB</prm>

    <node id="sub_BD">
      <tbl id="DB">
        <fld ID="GenDB" TYPE="SQLite" NAME="Project" ADDR="data/St.db" EN="1"/>
      </tbl>
    </node>

    <!-- Nobody has a password to begin with. Give one with `ferrule passwd operator`, or on the page Users and roles. -->
    <node id="sub_Security">
      <tbl id="Security_user">
        <fld NAME="operator" DESCR="Tank operator"/>
        <fld NAME="viewer" DESCR="Visitor"/>
      </tbl>
      <tbl id="Security_grp">
        <fld NAME="operators" DESCR="Run the tank" USERS="operator;"/>
        <fld NAME="viewers" DESCR="Look on" USERS="viewer;"/>
      </tbl>
      <tbl id="Security_grant">
        <fld GRP="operators" AREA="Tank" ROLE="operate"/>
        <fld GRP="viewers" AREA="Tank" ROLE="view"/>
      </tbl>
    </node>

    <node id="sub_Transport">
      <tbl id="Transport_in">
        <fld ID="Self" MODULE="Sockets" NAME="Clients" ADDR="TCP:127.0.0.1:10005:1" PROT="SelfSystem" START="1"/>
        <fld ID="Web" MODULE="Sockets" NAME="Browsers and the HTTP API" ADDR="TCP:127.0.0.1:10002:1" PROT="HTTP" START="1">
          <A_PRMS><![CDATA[<prms MaxClients="200"/>]]></A_PRMS>
        </fld>
        <fld ID="Plant" MODULE="Sockets" NAME="The plant's ModBus server" ADDR="TCP:127.0.0.1:10502:1" PROT="ModBus" START="1"/>
      </tbl>
      <tbl id="Transport_out">
        <fld ID="plc" MODULE="Sockets" NAME="The line to the plant" ADDR="TCP:127.0.0.1:10502"/>
      </tbl>
    </node>

    <node id="sub_Protocol">
      <node id="mod_ModBus">
        <tbl id="ModBus_node">
          <fld ID="tank" NAME="Model of the plant" EN="1" ADDR="1" InTR="Sockets.Plant" PRT="TCP" MODE="0" DT_PER="0.1">
            <DT_PROG><![CDATA[Jint.JavaScript
const volume = 1, pumpRate = 120;  // m³ and m³/h
const step = Math.min(1 / f_frq, 1);
const follow = (value, target, seconds) => value + (target - value) * (1 - Math.exp(-step / seconds));
const noise = size => (Math.random() - 0.5) * size;
if (f_start) {
  Object.assign(state, { time: 0, level: 48, speed: C0w ? 1 : 0, valve: 0 });
}

// Demand swells and ebbs, and every five minutes there is a rush that the pump cannot keep up with.
state.time += step;
const isRush = state.time % 300 > 120 && state.time % 300 < 150;
const demand = isRush ? 150 : 50 + 15 * Math.sin(state.time / 40);

state.speed = follow(state.speed, C0w ? 1 : 0, 0.7);
state.valve = follow(state.valve, Math.min(R0w / 100, 100), 0.8);
const inflow = pumpRate * state.speed * state.valve / 100;
const outflow = demand * Math.min(state.level / 5, 1);
state.level = Math.min(Math.max(state.level + (inflow - outflow) / 3600 * step / volume * 100, 0), 100);

RI0 = 4000 + 160 * (state.level + noise(0.1));
RI1 = state.valve * 100;
RI_f2 = inflow * (1 + noise(0.01));
RI_f4 = outflow * (1 + noise(0.01));
CI0 = state.speed > 0.8;
CI1 = state.level > 95;
]]></DT_PROG>
          </fld>
        </tbl>
        <!-- An IO's id is its address, with w if it can be written. TYPE: 1 integer, 2 real, 3 boolean. -->
        <tbl id="ModBus_node_io">
          <fld NODE_ID="tank" POS="0" ID="RI0" TYPE="1" NAME="Level transmitter, µA"/>
          <fld NODE_ID="tank" POS="1" ID="RI1" TYPE="1" NAME="Valve position, 0.01 %"/>
          <fld NODE_ID="tank" POS="2" ID="RI_f2" TYPE="2" NAME="Inflow, m³/h"/>
          <fld NODE_ID="tank" POS="3" ID="RI_f4" TYPE="2" NAME="Outflow, m³/h"/>
          <fld NODE_ID="tank" POS="4" ID="CI0" TYPE="3" NAME="Pump running"/>
          <fld NODE_ID="tank" POS="5" ID="CI1" TYPE="3" NAME="Overflow switch"/>
          <fld NODE_ID="tank" POS="6" ID="R0w" TYPE="1" NAME="Valve command, 0.01 %" VALUE="4000"/>
          <fld NODE_ID="tank" POS="7" ID="C0w" TYPE="3" NAME="Pump command" VALUE="0"/>
        </tbl>
      </node>
    </node>

    <node id="sub_DAQ">
      <!-- The project's own templates, in JavaLikeCalc. The library "ferrule" comes with the station. -->
      <tbl id="tmplib">
        <fld ID="plant" NAME="Templates of this plant"/>
      </tbl>
      <tbl id="tmplib_plant">
        <fld ID="filling" NAME="Pump control" DESCR="Stops the pump when the tank is nearly full, and starts it again.">
          <PROGRAM><![CDATA[JavaLikeCalc.JavaScript
if(auto == 1 && !level.isEVal() && pumpFault == 0) {
  if(level > stopAt) pump = false;
  else if(level < startAt) pump = true;
}
]]></PROGRAM>
        </fld>
        <fld ID="valve" NAME="Control valve" DESCR="A positioner that counts in hundredths of a percent.">
          <PROGRAM><![CDATA[JavaLikeCalc.JavaScript
position = rawPosition.isEVal() ? EVAL : rawPosition/100;
if(!demand.isEVal()) rawCommand = floor(demand*100 + 0.5);
else if(!rawCommand.isEVal()) demand = rawCommand/100;
]]></PROGRAM>
        </fld>
      </tbl>
      <!-- FLAGS add up: 1 output, 16 read-only attribute, 32 writable attribute, 64 constant, 128 link. -->
      <tbl id="tmplib_plant_io">
        <fld TMPL_ID="filling" POS="0" ID="level" TYPE="2" FLAGS="128" NAME="Level, %"/>
        <fld TMPL_ID="filling" POS="1" ID="pump" TYPE="3" FLAGS="129" NAME="Pump command"/>
        <fld TMPL_ID="filling" POS="2" ID="pumpFault" TYPE="3" FLAGS="128" NAME="Pump fault"/>
        <fld TMPL_ID="filling" POS="3" ID="auto" TYPE="3" FLAGS="32" VALUE="1" NAME="Automatic"/>
        <fld TMPL_ID="filling" POS="4" ID="startAt" TYPE="2" FLAGS="32" VALUE="80" NAME="Start below, %"/>
        <fld TMPL_ID="filling" POS="5" ID="stopAt" TYPE="2" FLAGS="32" VALUE="97" NAME="Stop above, %"/>
        <fld TMPL_ID="valve" POS="0" ID="rawPosition" TYPE="1" FLAGS="128" NAME="Position register"/>
        <fld TMPL_ID="valve" POS="1" ID="rawCommand" TYPE="1" FLAGS="129" NAME="Command register"/>
        <fld TMPL_ID="valve" POS="2" ID="position" TYPE="2" FLAGS="17" NAME="Position"/>
        <fld TMPL_ID="valve" POS="3" ID="demand" TYPE="2" FLAGS="32" VALUE="&lt;EVAL>" NAME="Wanted position"/>
      </tbl>

      <node id="mod_ModBus">
        <tbl id="DAQ">
          <fld ID="plc" NAME="The plant's controller" ADDR="Sockets.plc" PROT="TCP" NODE="1" SCHEDULE="0.25" TM_REST="1" ENABLE="1" START="1"/>
        </tbl>
        <tbl id="ModBusPrm_plc">
          <fld SHIFR="io" NAME="Signals" EN="1">
            <ATTR_LS>
              RI:0:r:level:Level transmitter, µA
              RI_f:2:r:inflow:Inflow
              RI_f:4:r:outflow:Outflow
              CI:0:r:running:Pump running
              CI:1:r:overflow:Overflow switch
              C:0:rw:pump:Pump command
            </ATTR_LS>
          </fld>
        </tbl>
        <tbl id="ModBusPrmL_plc">
          <fld SHIFR="valve" NAME="Inlet valve" EN="1" TMPL="plant.valve"/>
        </tbl>
        <tbl id="ModBusPrmL_plc_io">
          <fld PRM_ID="valve" ID="rawPosition" VALUE="RI:1:r"/>
          <fld PRM_ID="valve" ID="rawCommand" VALUE="R:0:rw"/>
        </tbl>
      </node>

      <node id="mod_LogicLev">
        <tbl id="DAQ">
          <fld ID="tank" NAME="Tank control" SCHEDULE="0.25" ENABLE="1" START="1"/>
        </tbl>
        <tbl id="LogLevPrm_tank">
          <fld SHIFR="delivered" NAME="Water delivered" EN="1" PRM="ferrule.total"/>
          <fld SHIFR="filling" NAME="Pump control" EN="1" PRM="plant.filling"/>
          <fld SHIFR="inflow" NAME="Inflow" EN="1" PRM="ferrule.analog"/>
          <fld SHIFR="level" NAME="Tank level" EN="1" PRM="ferrule.analog"/>
          <fld SHIFR="loop" NAME="Level loop" EN="1" PRM="ferrule.pid"/>
          <fld SHIFR="outflow" NAME="Outflow" EN="1" PRM="ferrule.analog"/>
          <fld SHIFR="overflow" NAME="Overflow switch" EN="1" PRM="ferrule.discrete"/>
          <fld SHIFR="pump" NAME="Feed pump" EN="1" PRM="ferrule.drive"/>
        </tbl>
        <tbl id="LogLevPrm_tank_io">
          <fld PRM_ID="delivered" ID="in" VALUE="LogicLev.tank.outflow.var"/>

          <fld PRM_ID="filling" ID="level" VALUE="LogicLev.tank.level.var"/>
          <fld PRM_ID="filling" ID="pump" VALUE="LogicLev.tank.pump.com"/>
          <fld PRM_ID="filling" ID="pumpFault" VALUE="LogicLev.tank.pump.fault"/>

          <fld PRM_ID="inflow" ID="in" VALUE="ModBus.plc.io.inflow"/>
          <fld PRM_ID="inflow" ID="filter" VALUE="1"/>

          <fld PRM_ID="level" ID="in" VALUE="ModBus.plc.io.level"/>
          <fld PRM_ID="level" ID="rawMin" VALUE="4000"/>
          <fld PRM_ID="level" ID="rawMax" VALUE="20000"/>
          <fld PRM_ID="level" ID="filter" VALUE="0.3"/>
          <fld PRM_ID="level" ID="aMax" VALUE="90"/>
          <fld PRM_ID="level" ID="wMax" VALUE="75"/>
          <fld PRM_ID="level" ID="wMin" VALUE="30"/>
          <fld PRM_ID="level" ID="aMin" VALUE="10"/>
          <fld PRM_ID="level" ID="hysteresis" VALUE="2"/>
          <fld PRM_ID="level" ID="delay" VALUE="2"/>

          <fld PRM_ID="loop" ID="in" VALUE="LogicLev.tank.level.var"/>
          <fld PRM_ID="loop" ID="out" VALUE="ModBus.plc.valve.demand"/>
          <fld PRM_ID="loop" ID="auto" VALUE="1"/>
          <fld PRM_ID="loop" ID="sp" VALUE="50"/>
          <fld PRM_ID="loop" ID="Kp" VALUE="9"/>
          <fld PRM_ID="loop" ID="Ti" VALUE="14"/>

          <fld PRM_ID="outflow" ID="in" VALUE="ModBus.plc.io.outflow"/>
          <fld PRM_ID="outflow" ID="filter" VALUE="1"/>
          <fld PRM_ID="outflow" ID="wMax" VALUE="120"/>
          <fld PRM_ID="outflow" ID="hysteresis" VALUE="5"/>

          <fld PRM_ID="overflow" ID="in" VALUE="ModBus.plc.io.overflow"/>
          <fld PRM_ID="overflow" ID="text" VALUE="the tank is about to overflow"/>

          <fld PRM_ID="pump" ID="out" VALUE="ModBus.plc.io.pump"/>
          <fld PRM_ID="pump" ID="isOn" VALUE="ModBus.plc.io.running"/>
        </tbl>
      </node>

      <node id="mod_System">
        <tbl id="DAQ">
          <fld ID="host" NAME="This computer" SCHEDULE="1" AUTO_FILL="1" ENABLE="1" START="1"/>
        </tbl>
        <tbl id="OSPrm_host">
          <fld SHIFR="CPULoad" NAME="Processor" TYPE="CPU" SUBT="gen" EN="1"/>
        </tbl>
      </node>

      <tbl id="TagCatalogue">
        <fld ID="LogicLev.tank.level.var" ALIASES="level" DESCR="Tank level" UNIT="%" MINIMUM="0" MAXIMUM="100" FORMAT="0.0" GROUPS="Tank">
          <ATTRS>Setpoint=setpoint</ATTRS>
        </fld>
        <fld ID="LogicLev.tank.loop.sp" ALIASES="setpoint" DESCR="Level set point" UNIT="%" MINIMUM="0" MAXIMUM="100" FORMAT="0.0" GROUPS="Tank">
          <ATTRS>EnforceRange=1</ATTRS>
          <LIMITS>
            Low=35
            LowNumber=11
            High=70
            HighNumber=12
          </LIMITS>
        </fld>
        <fld ID="ModBus.plc.valve.position" ALIASES="valve" DESCR="Inlet valve" UNIT="%" MINIMUM="0" MAXIMUM="100" FORMAT="0.0" GROUPS="Tank/Inlet">
          <LIMITS>
            High=98
            HighHysteresis=5
            HighDelay=5
            HighSeverity=Notice
            HighNumber=21
            HighText=The inlet valve is fully open
          </LIMITS>
        </fld>
        <fld ID="LogicLev.tank.inflow.var" ALIASES="inflow" DESCR="Inflow" UNIT="m³/h" MINIMUM="0" MAXIMUM="160" FORMAT="0.0" GROUPS="Tank/Inlet"/>
        <fld ID="LogicLev.tank.outflow.var" ALIASES="outflow" DESCR="Outflow" UNIT="m³/h" MINIMUM="0" MAXIMUM="160" FORMAT="0.0" GROUPS="Tank/Outlet"/>
        <fld ID="LogicLev.tank.delivered.var" ALIASES="delivered" DESCR="Water delivered" UNIT="m³" FORMAT="0.00" GROUPS="Tank/Outlet"/>
        <fld ID="ModBus.plc.io.running" ALIASES="pump" DESCR="Feed pump running" GROUPS="Tank/Inlet">
          <LIMITS>
            Equal=0
            EqualDelay=30
            EqualNumber=22
            EqualText=The feed pump has stood still for 30 s
          </LIMITS>
        </fld>
        <fld ID="System.host.CPULoad.load" ALIASES="cpu" DESCR="Processor load" UNIT="%" MINIMUM="0" MAXIMUM="100" FORMAT="0" GROUPS="Computer"/>
      </tbl>

      <!-- The alarms that the templates raise are messages; this gives them numbers and groups. -->
      <node id="svc_Alarms">
        <prm id="Classes">
          alLogicLev:tank.level; 10; Tank
          alLogicLev:tank.overflow; 13; Tank
          alLogicLev:tank.pump; 20; Tank/Inlet
          alLogicLev:tank.inflow; 23; Tank/Inlet
          alLogicLev:tank.outflow; 30; Tank/Outlet
        </prm>
      </node>
    </node>

    <node id="sub_Archive">
      <tbl id="Archive_val_proc">
        <fld ID="1s" MODUL="FSArch" NAME="Every second, for a week" ADDR="data/history" V_PER="1" START="1">
          <A_PRMS><![CDATA[<prms TmSize="24" NFiles="7"/>]]></A_PRMS>
        </fld>
        <fld ID="1m" MODUL="FSArch" NAME="Every minute, for a year" ADDR="data/history" V_PER="60" START="1">
          <A_PRMS><![CDATA[<prms TmSize="744" NFiles="12"/>]]></A_PRMS>
        </fld>
      </tbl>
      <tbl id="Archive_mess_proc">
        <fld ID="all" MODUL="FSArch" NAME="Messages and audit" ADDR="data/history" CATEG="*" LEVEL="1" START="1"/>
      </tbl>
      <!-- VTYPE: 0 boolean, 4 real. -->
      <tbl id="Archive_val">
        <fld ID="level" Source="LogicLev.tank.level.var" SrcMode="1" VTYPE="4" BPER="1" ArchS="FSArch.1s;FSArch.1m;" START="1"/>
        <fld ID="setpoint" Source="LogicLev.tank.loop.sp" SrcMode="1" VTYPE="4" BPER="1" ArchS="FSArch.1s;FSArch.1m;" START="1"/>
        <fld ID="valve" Source="ModBus.plc.valve.position" SrcMode="1" VTYPE="4" BPER="1" ArchS="FSArch.1s;FSArch.1m;" START="1"/>
        <fld ID="inflow" Source="LogicLev.tank.inflow.var" SrcMode="1" VTYPE="4" BPER="1" ArchS="FSArch.1s;FSArch.1m;" START="1"/>
        <fld ID="outflow" Source="LogicLev.tank.outflow.var" SrcMode="1" VTYPE="4" BPER="1" ArchS="FSArch.1s;FSArch.1m;" START="1"/>
        <fld ID="delivered" Source="LogicLev.tank.delivered.var" SrcMode="1" VTYPE="4" BPER="1" ArchS="FSArch.1s;FSArch.1m;" START="1"/>
        <fld ID="pump" Source="ModBus.plc.io.running" SrcMode="1" VTYPE="0" BPER="1" ArchS="FSArch.1s;FSArch.1m;" START="1"/>
        <fld ID="cpu" Source="System.host.CPULoad.load" SrcMode="1" VTYPE="4" BPER="1" ArchS="FSArch.1s;FSArch.1m;" START="1"/>
      </tbl>
    </node>

    <node id="sub_Special">
      <node id="mod_Reports">
        <!-- A column is: tag; aggregate; heading; factor. A total is in unit-seconds, so m³/h takes 1/3600. -->
        <tbl id="Reports">
          <fld ID="daily" NAME="Daily water balance" DESCR="The tank, hour by hour." GRP="Tank" PERIOD="day" FORMAT="html" START="1">
            <COLS>
              level; Average
              level; Min
              level; Max
              inflow; Total; Water in (m³); 1/3600
              outflow; Total; Water out (m³); 1/3600
              pump; Total; Pump running (min); 1/60
            </COLS>
          </fld>
        </tbl>
      </node>
    </node>
  </station>
</OpenSCADA>
