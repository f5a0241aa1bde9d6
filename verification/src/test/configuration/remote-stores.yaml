remote:
  store: hazelcast
  clusterName: ${sample.cluster}
  addresses: ["${sample.address}"]
  connectWait: 0s
caches:
  named: { remote: true }
  elsewhere: { remote: { enabled: false, store: redis, uri: "redis://127.0.0.1:6379" } }
