defaults: { maximumSize: 10_000, expireAfterWrite: 1h, statistics: true }
