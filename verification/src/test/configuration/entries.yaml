defaults:
  executor: dev.escapement.release.Roles
  entryDefaults: { jitter: 10%, staleFallback: 1h }
caches:
  every-key:
    entryDefaults:
      jitter: 0.25
      softTimeout: 200ms
      hardTimeout: 2s
      localExpiry: 1m
      localTier: true
      remoteTier: false
      compression: true
      tags: [finance]
  plain: { executor: none, entryDefaults: none }
