<config xmlns="http://www.ehcache.org/v3" xmlns:jsr107="http://www.ehcache.org/v3/jsr107">
  <service>
    <jsr107:defaults default-template="tight"/>
  </service>
  <cache-template name="tight">
    <heap>1</heap>
  </cache-template>
</config>
