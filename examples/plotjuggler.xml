<?xml version="1.0" encoding="UTF-8"?>
<!-- A PlotJuggler 3 layout for the first joint of /ecc_controller/state. It has not been opened in PlotJuggler. See docs/analysis.md. -->
<root>
 <tabbed_widget name="Main Window" parent="main_window">
  <Tab tab_name="Impedance" containers="1">
   <Container>
    <DockSplitter orientation="-" count="3" sizes="0.3333;0.3333;0.3333">
      <DockArea name="Motion">
       <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
        <range left="0" right="10" bottom="-1" top="1"/>
        <limitY/>
        <curve name="/ecc_controller/state/position[0]" color="#0072b2"/>
        <curve name="/ecc_controller/state/target_position[0]" color="#d55e00"/>
        <curve name="/ecc_controller/state/reference_position[0]" color="#888888"/>
       </plot>
      </DockArea>
      <DockArea name="Force on the environment">
       <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
        <range left="0" right="10" bottom="-1" top="1"/>
        <limitY/>
        <curve name="/ecc_controller/state/force[0]" color="#0072b2"/>
        <curve name="/ecc_controller/state/reference_force[0]" color="#888888"/>
       </plot>
      </DockArea>
      <DockArea name="Effort">
       <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
        <range left="0" right="10" bottom="-1" top="1"/>
        <limitY/>
        <curve name="/ecc_controller/state/effort[0]" color="#0072b2"/>
        <curve name="/ecc_controller/state/disturbance[0]" color="#d55e00"/>
       </plot>
      </DockArea>
    </DockSplitter>
   </Container>
  </Tab>
  <Tab tab_name="Loop" containers="1">
   <Container>
    <DockSplitter orientation="-" count="3" sizes="0.3333;0.3333;0.3333">
      <DockArea name="Mode (3 is active, 4 a fault) and saturation">
       <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
        <range left="0" right="10" bottom="-1" top="1"/>
        <limitY/>
        <curve name="/ecc_controller/state/mode" color="#0072b2"/>
        <curve name="/ecc_controller/state/saturated[0]" color="#d55e00"/>
       </plot>
      </DockArea>
      <DockArea name="Step time and period">
       <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
        <range left="0" right="10" bottom="-1" top="1"/>
        <limitY/>
        <curve name="/ecc_controller/state/step_time" color="#0072b2"/>
        <curve name="/ecc_controller/state/period" color="#888888"/>
       </plot>
      </DockArea>
      <DockArea name="Missed ticks">
       <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
        <range left="0" right="10" bottom="-1" top="1"/>
        <limitY/>
        <curve name="/ecc_controller/state/missed_ticks" color="#d55e00"/>
       </plot>
      </DockArea>
    </DockSplitter>
   </Container>
  </Tab>
  <currentTabIndex index="0"/>
 </tabbed_widget>
 <use_relative_time_offset enabled="1"/>
 <Plugins/>
 <previouslyLoaded_Datafiles/>
 <previouslyLoaded_Streamer name="ROS2 Topic Subscriber"/>
 <customMathEquations/>
 <snippets/>
</root>
