package org.springframework.boot.patched;

import org.springframework.cache.annotation.Cacheable;

/** A user's class in one of Spring's packages. */
public class PatchedBean {
  @Cacheable("patched")
  public Object fresh() {
    return new Object();
  }
}
