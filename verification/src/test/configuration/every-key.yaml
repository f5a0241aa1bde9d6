$schema: escapement.schema.json
clock: { interval: 25ms, guardBand: 300ms, inDoubt: pessimistic }
createOnDemand: true
caches:
  sized:
    keyType: java.lang.String
    valueType: "byte[]"
    maximumSize: 500
    eviction: lru
    expireAfterWrite: 10m
    expireAfterAccess: 2m
    refreshAfterWrite: 1m
    loader: dev.escapement.release.Roles
    writer: dev.escapement.release.Roles.Other
    statistics: true
  weighed:
    keyType: java.util.Map.Entry
    valueType: java.lang.Long[]
    maximumWeight: 9000
    weigher: dev.escapement.release.Roles$Other
    eviction: adaptive
    expiryPolicy: dev.escapement.release.Roles.Forever
    copier: dev.escapement.release.Roles
    keyCopier: dev.escapement.release.Roles.OtherFactory
    loader: dev.escapement.release.Roles.OtherFactory
    readThrough: false
    writer: dev.escapement.release.Roles
    writeThrough: false
    management: true
  heard:
    storeByValue: false
    tagger: dev.escapement.release.Roles
    removalListener: dev.escapement.release.Roles.Other
    listeners:
      - dev.escapement.release.Roles
      - class: dev.escapement.release.Roles.Other
        filter: dev.escapement.release.Roles
        synchronous: true
        oldValueRequired: false
  one-listener: { listeners: dev.escapement.release.Roles }
