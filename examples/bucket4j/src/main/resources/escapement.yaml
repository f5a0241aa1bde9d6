caches:
  # An evicted bucket would be full again, so idle ones expire and none is evicted.
  buckets: { keyType: java.lang.String, valueType: "byte[]", expireAfterAccess: 2d }
