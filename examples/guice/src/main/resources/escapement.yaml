remote: { uri: "${redis.uri}", timeout: 10s, connectWait: 1m }
caches:
  products: { remote: true, expireAfterWrite: 10m }
