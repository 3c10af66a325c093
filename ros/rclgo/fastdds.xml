<?xml version="1.0" encoding="UTF-8"?>
<!--
  The nodes listen on UDP only, at Fast DDS's usual addresses and ports.

  A process that is killed leaves its shared-memory port behind. Its successor makes a new port of the
  same number, but the peers can go on writing to the old one for ever. A UDP port dies with its process.
-->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="ecc_control" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
      <builtin>
        <metatrafficUnicastLocatorList>
          <locator><udpv4/></locator>
        </metatrafficUnicastLocatorList>
        <metatrafficMulticastLocatorList>
          <locator><udpv4><address>239.255.0.1</address></udpv4></locator>
        </metatrafficMulticastLocatorList>
      </builtin>
    </rtps>
  </participant>
</profiles>
