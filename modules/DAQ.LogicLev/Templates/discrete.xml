<template>
  <name>Discrete alarm</name>
  <description>Raises an alarm while a contact is in a chosen state.</description>
  <io id="in" is="input" type="Boolean">Contact</io>
  <io id="alarmOn" is="constant" type="Boolean" default="1">State that is the alarm</io>
  <io id="text" is="constant" type="String" default="alarm">Text of the alarm</io>
  <io id="level" is="constant" type="Integer" default="4">Level of the alarm, 1 to 7</io>
  <io id="var" is="result" type="Boolean">Contact</io>
  <io id="active" is="result" type="Boolean">Alarm</io>
  <io id="delay" is="setting" default="0">Time in that state before an alarm, s</io>
  <program><![CDATA[
var lost, held;
var = in;

lost = count(in.isEVal(), lost);
if(lost >= 0) {
  active = EVAL;
  if(lost >= lostDelay) report(21, "no value", 4);
  return;
}

held = count(in == alarmOn, held);
active = held >= max(delay, 0);
report(active ? 27 : 0, text, min(max(level, 1), 7));
]]></program>
</template>
