<config xmlns="http://www.ehcache.org/v3" xmlns:jsr107="http://www.ehcache.org/v3/jsr107">
  <service>
    <jsr107:defaults default-template="brief" enable-management="true">
      <jsr107:cache name="com.example.Book" template="idle"/>
    </jsr107:defaults>
  </service>
  <persistence directory="${sample.directory}"/>

  <cache-template name="brief">
    <expiry><ttl unit="minutes">10</ttl></expiry>
    <heap unit="entries">200</heap>
  </cache-template>
  <cache-template name="idle">
    <expiry><tti>90</tti></expiry>
    <heap unit="MB">3</heap>
  </cache-template>

  <cache alias="plain" uses-template="brief"/>
  <cache alias="tiered">
    <key-type>java.lang.Long</key-type>
    <value-type>java.lang.String</value-type>
    <expiry><none/></expiry>
    <resources>
      <heap unit="entries">100</heap>
      <offheap unit="MB">1</offheap>
      <disk unit="MB" persistent="true">2</disk>
    </resources>
  </cache>
</config>
