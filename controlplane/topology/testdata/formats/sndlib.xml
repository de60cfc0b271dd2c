<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>GBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Ash"><coordinates><x>10.5</x><y>50.0</y></coordinates></node>
   <node id="Bö&amp;k"><coordinates><x>10.5</x><y>51.0</y></coordinates></node>
   <node id="Cedar"><coordinates><x>10.5</x><y>53.0</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>Ash</source><target>Bö&amp;k</target>
    <preInstalledModule><capacity>2.5</capacity><cost>0</cost></preInstalledModule></link>
   <link id="L2"><source>Bö&amp;k</source><target>Cedar</target>
    <preInstalledModule><capacity>0.62208</capacity><cost>0</cost></preInstalledModule></link>
   <link id="L3"><source>Ash</source><target>Cedar</target>
    <additionalModules><addModule><capacity>40.0</capacity><cost>1.0</cost></addModule></additionalModules></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Ash</source><target>Cedar</target><demandValue>0.0125</demandValue></demand>
 </demands>
</network>
