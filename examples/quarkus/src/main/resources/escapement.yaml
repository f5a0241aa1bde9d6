remote: { uri: "${redis.uri:redis://127.0.0.1:6379}", timeout: 10s }
caches:
  prices: { maximumSize: 1000, expireAfterWrite: 10m, remote: "${shared:false}" }
  rates: { maximumSize: 100, refreshAfterWrite: 100ms }
