<template>
  <name>Analogue signal</name>
  <description>Scales and filters a reading, and raises an alarm when it is beyond one of four limits.</description>
  <io id="in" is="input">Reading</io>
  <io id="rawMin" is="constant" default="0">Reading at the bottom of the range</io>
  <io id="rawMax" is="constant" default="0">Reading at the top of the range (the same: no scaling)</io>
  <io id="excess" is="constant" default="5">How far a scaled reading may leave the range, %</io>
  <io id="var" is="result">Value</io>
  <io id="limit" is="result" type="Integer">Limit passed: -2, -1, 0, 1 or 2</io>
  <io id="min" is="setting" default="0">Bottom of the range</io>
  <io id="max" is="setting" default="100">Top of the range</io>
  <io id="filter" is="setting" default="0">Time constant of the filter, s</io>
  <io id="aMax" is="setting" default="&lt;EVAL>">Very high limit</io>
  <io id="wMax" is="setting" default="&lt;EVAL>">High limit</io>
  <io id="wMin" is="setting" default="&lt;EVAL>">Low limit</io>
  <io id="aMin" is="setting" default="&lt;EVAL>">Very low limit</io>
  <io id="hysteresis" is="setting" default="0">How far the value must come back</io>
  <io id="delay" is="setting" default="0">Time beyond a limit before an alarm, s</io>
  <program><![CDATA[
// A limit that has been passed for long enough stays so until the value is back by the hysteresis.
function watch(isSet, beyond, seconds) {
  if(isSet && seconds >= max(delay, 0) && beyond > -max(hysteresis, 0)) return seconds;
  return count(isSet && beyond > 0, seconds);
}

var smooth, lost, veryHigh, high, low, veryLow;
if(f_start) smooth = EVAL;

value = in;
isOutside = false;
if(!in.isEVal() && rawMax != rawMin) {
  share = (in - rawMin)/(rawMax - rawMin);
  isOutside = abs(share - 0.5) > 0.5 + excess/100;
  value = (isOutside || min.isEVal() || max.isEVal()) ? EVAL : min + share*(max - min);
}

lost = count(value.isEVal(), lost);
if(lost >= 0) {
  smooth = EVAL;
  var = EVAL;
  limit = EVAL;
  if(lost >= lostDelay) report(isOutside ? 22 : 21, isOutside ? "the reading is out of range" : "no value", 4);
  return;
}

if(smooth.isEVal() || filter <= 0) smooth = value;
else smooth += (value - smooth)*(1 - exp(-1/(filter*f_frq)));
var = smooth;

veryHigh = watch(!aMax.isEVal(), smooth - aMax, veryHigh);
high = watch(!wMax.isEVal(), smooth - wMax, high);
low = watch(!wMin.isEVal(), wMin - smooth, low);
veryLow = watch(!aMin.isEVal(), aMin - smooth, veryLow);

wait = max(delay, 0);
if(veryHigh >= wait) { limit = 2; report(23, "very high", 5); }
else if(veryLow >= wait) { limit = -2; report(24, "very low", 5); }
else if(high >= wait) { limit = 1; report(25, "high", 3); }
else if(low >= wait) { limit = -1; report(26, "low", 3); }
else { limit = 0; report(0, "", 0); }
]]></program>
</template>
