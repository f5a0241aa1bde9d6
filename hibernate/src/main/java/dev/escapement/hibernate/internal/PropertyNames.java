package dev.escapement.hibernate.internal;

/** The names of the region factory's properties, which that describes. */
public final class PropertyNames {
  public static final String URI = "hibernate.javax.cache.uri";
  public static final String CACHE_MANAGER = "hibernate.javax.cache.cache_manager";
  public static final String LOCK_TIMEOUT = "hibernate.cache.escapement.lock_timeout_millis";
  public static final String WRITE_THROUGH_OUTAGE =
      "hibernate.cache.escapement.write_through_outage";

  public static final String DATABASE = "hibernate.cache.escapement.database";

  private PropertyNames() {}
}
