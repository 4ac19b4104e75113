<template>
  <name>Valve or motor</name>
  <description>Switches a drive on or off, watches its feedback, and takes the command back on a fault or an interlock.</description>
  <io id="out" is="output" type="Boolean">Output to the drive</io>
  <io id="isOn" is="input" type="Integer" default="val:-1">Feedback: running or open (-1: there is none)</io>
  <io id="isOff" is="input" type="Integer" default="val:-1">Feedback: stopped or closed (-1: there is none)</io>
  <io id="permit" is="input" type="Boolean" default="val:1">Interlock: the drive may be on</io>
  <io id="com" is="command" type="Boolean" default="0">Command: run or open</io>
  <io id="reset" is="command" type="Boolean" default="0">Reset the fault</io>
  <io id="travel" is="setting" default="10">Time to follow a command, s</io>
  <io id="status" is="result" type="Integer">0 off, 1 going on, 2 on, 3 going off</io>
  <io id="fault" is="result" type="Boolean" default="0">Fault</io>
  <program><![CDATA[
var isAdopted, isUnknown, last, lost, lostPermit, late, tripped;
wasBlank = com.isEVal();
if(wasBlank) com = last.isEVal() ? false : last;
if(f_start) { isAdopted = false; isUnknown = false; last = com; tripped = 0; }

// A start of the station must not switch anything, so the drive is taken over as it is found, unless a command comes first.
// Without feedback, the output as it is read back tells how that is. While that cannot be read, the command has no value.
found = (isOn == -1) ? out : isOn;
isCommanded = com != last || (isUnknown == 1 && !wasBlank);
if(!isAdopted && !isCommanded && !found.isEVal()) { com = found; last = com; }
if(isCommanded || !found.isEVal()) isAdopted = true;

if(com != last) late = -1;
if((com && !last) || reset == 1) { tripped = 0; reset = false; }

lostPermit = count(permit.isEVal(), lostPermit);
if(permit == 0 || lostPermit >= lostDelay) {
  if(com) tripped = 29;
  com = false;
  isAdopted = isAdopted || permit == 0;
}

lost = count(isOn.isEVal() || isOff.isEVal(), lost);
if(lost < 0) {
  hasArrived = com ? (isOn != 0 && isOff != 1) : (isOn != 1 && isOff != 0);
  late = count(!hasArrived, late);
  if(com && late >= max(travel, 0)) { tripped = 28; com = false; late = -1; hasArrived = false; }
  status = com ? (hasArrived ? 2 : 1) : (hasArrived ? 0 : 3);
}
else status = EVAL;

// While the interlock has no value yet, the drive may stay on but is not switched on.
if(isAdopted && (permit == 1 || !com)) out = com;
last = com;
isUnknown = !isAdopted && isOn == -1 && !f_start;
if(isUnknown) com = EVAL;

fault = true;
if(lost >= lostDelay) report(21, "no feedback", 4);
else if(lost < 0 && late >= max(travel, 0)) report(30, "does not go off", 5);
else if(tripped == 28) report(28, "does not go on, or has gone off by itself", 4);
else if(tripped == 29) report(29, "switched off by the interlock", 4);
else { fault = false; report(0, "", 0); }
]]></program>
</template>
