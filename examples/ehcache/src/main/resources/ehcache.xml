<config xmlns="http://www.ehcache.org/v3">
  <persistence directory="${cache.directory}"/>

  <cache-template name="tiered">
    <expiry>
      <ttl unit="hours">1</ttl>
    </expiry>
    <resources>
      <heap unit="entries">1000</heap>
      <offheap unit="MB">4</offheap>
      <disk unit="MB" persistent="true">64</disk>
    </resources>
  </cache-template>

  <cache alias="products" uses-template="tiered">
    <key-type>java.lang.Long</key-type>
    <value-type>dev.escapement.examples.ehcache.Product</value-type>
  </cache>
</config>
