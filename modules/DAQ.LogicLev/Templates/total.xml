<template>
  <name>Totaliser</name>
  <description>Adds up a rate over time, and counts the time for which it could not.</description>
  <io id="in" is="input">Rate</io>
  <io id="per" is="constant" default="3600">Seconds in the rate's unit of time</io>
  <io id="cutoff" is="constant" default="0">A rate nearer to zero than this counts as zero</io>
  <io id="var" is="setting" default="0">Total</io>
  <io id="previous" is="total" default="0">Total at the last reset</io>
  <io id="missed" is="total" default="0">Time without a rate since the last reset, s</io>
  <io id="reset" is="command" type="Boolean" default="0">Begin again from zero</io>
  <program><![CDATA[
var lost, before;
if(reset == 1) { previous = var; var = 0; missed = 0; reset = false; }

rate = (abs(in) < cutoff) ? 0 : in;
if(!f_start && !f_stop) {
  if(rate.isEVal() || before.isEVal()) missed += 1/f_frq;
  else if(!var.isEVal()) var += (rate + before)/2/f_frq/per;
}
before = rate;

lost = count(in.isEVal(), lost);
if(lost >= lostDelay) report(21, "no value, so nothing is added", 3);
else report(0, "", 0);
]]></program>
</template>
