<template>
  <name>PID loop</name>
  <description>Holds a value at its set point. It changes mode without a bump, and does not wind up.</description>
  <io id="in" is="input">Process value</io>
  <io id="out" is="output">Output to the actuator</io>
  <io id="cooling" is="constant" type="Boolean" default="0">More output lowers the value</io>
  <io id="var" is="result">Process value</io>
  <io id="sp" is="setting" default="0">Set point</io>
  <io id="auto" is="setting" type="Boolean" default="0">Automatic</io>
  <io id="output" is="setting" default="0">Output, which is entered in manual mode</io>
  <io id="Kp" is="setting" default="1">Gain, output for each unit of error</io>
  <io id="Ti" is="setting" default="60">Integral time, s (0: none)</io>
  <io id="Td" is="setting" default="0">Derivative time, s (0: none)</io>
  <io id="outMin" is="setting" default="0">Lowest output</io>
  <io id="outMax" is="setting" default="100">Highest output</io>
  <program><![CDATA[
var isAdopted, isTracking, last, lost, integral, slope, previous, lastGain;
var = in;
if(output.isEVal()) output = last.isEVal() ? outMin : last;
if(f_start) { isAdopted = false; isTracking = true; last = output; }

// A start of the station must not move the actuator, so the loop goes on from the position that it finds.
if(!isAdopted) {
  if(output == last && !out.isEVal()) output = out;
  isAdopted = output != last || !out.isEVal() || (auto == 1 && !in.isEVal());
}

isComplete = !(in.isEVal() || sp.isEVal() || Kp.isEVal());
lost = count(auto == 1 && !isComplete, lost);
if(auto == 1 && isComplete) {
  step = 1/f_frq;
  gain = cooling ? -Kp : Kp;
  proportional = gain*(sp - in);
  if(isTracking || gain != lastGain) { integral = output - proportional; slope = 0; previous = in; }

  // The derivative is of the value, not of the error, so a new set point gives no kick. It is smoothed over Td/8.
  slope = (Td > 0) ? slope + ((in - previous)/step - slope)*step/(step + Td/8) : 0;
  others = proportional - gain*max(Td, 0)*slope;

  // The integral grows only as far as the output can follow.
  growth = (Ti > 0 && !isTracking) ? proportional*step/Ti : 0;
  if(growth > 0) integral += min(growth, max(outMax - others - integral, 0));
  else integral += max(growth, min(outMin - others - integral, 0));

  output = others + integral;
  previous = in;
  lastGain = gain;
  isTracking = false;
}
else isTracking = true;

if(!outMax.isEVal()) output = min(output, outMax);
output = max(output, outMin);
if(isAdopted) out = output;
last = output;

if(lost >= lostDelay) report(21, "no value, so the output is held", 4);
else report(0, "", 0);
]]></program>
</template>
