package com.example;

import dev.escapement.Tagger;
import java.util.Set;

/** The tagger that the manual's configuration files name. */
public final class ProductTags implements Tagger<Object, Object> {
  @Override
  public Set<String> tags(Object key, Object value) {
    return Set.of("product:" + key);
  }
}
