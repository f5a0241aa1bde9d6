remote:
  uri: ${sample.redis}
  namespace: shop
  connectWait: 0s
caches:
  by-scheme: { remote: true }
  by-name: { remote: { store: redis, uri: "${sample.redis}/1?logCapacity=500" } }
