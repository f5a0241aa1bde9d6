clock: { inDoubt: precise }
defaults: { maximumSize: 1000, expireAfterWrite: 1m, expireAfterAccess: 30s, statistics: true }
templates:
  - { match: "com.*.Book*", maximumSize: 2, storeByValue: false }
  - match: "com.*"
    maximumSize: 3
    expireAfterWrite: never
  - { match: "*region", maximumSize: 4, management: true }
caches:
  com.example.Book.authors: { maximumWeight: 5, weigher: dev.escapement.release.Roles }
  com.example.Author: {}
  policy: { expiryPolicy: dev.escapement.release.Roles.Forever }
  free: { maximumSize: unbounded, expireAfterWrite: None, expireAfterAccess: NEVER, statistics: false }
  org.hibernate.cache.spi.TimestampsRegion: {}
  org.hibernate.cache.spi.UpdateTimestampsCache: {}
  default-update-timestamps-region: { maximumSize: 6 }
