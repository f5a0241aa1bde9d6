remote:
  clusterName: ${sample.cluster}
  addresses: ["${sample.address}"]
  namespace: shop
  allowedClasses: com.example.*, org.example.Money
  connectWait: 0s
templates:
  - { match: "com.*", remote: true }
caches:
  every-key:
    remote:
      enabled: true
      addresses: ${sample.address}
      namespace: own
      localSize: 1000
      localExpiry: 1m
      maxStaleness: 2s
      serveThroughOutage: true
      timeout: 3s
      leaseTime: 4s
      connectWait: 5ms
      maximumPayloadBytes: 2048
      allowedClasses: [net.example.*]
  com.disabled: { remote: { enabled: false } }
  com.off: { remote: false }
  com.none: { remote: none }
  com.by-reference: { storeByValue: false }
