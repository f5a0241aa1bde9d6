package dev.escapement.internal.engine;

import dev.escapement.internal.DependencyNames;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Hits and loads by tag, for the first so many tags. The others share the empty name. */
public final class TagCounts {
  private static final String OTHER_TAGS = "";
  private final int mostTags;
  private final Map<String, OfTag> byTag = new ConcurrentHashMap<>();

  private record OfTag(LongAdder hits, LongAdder loads) {}

  public TagCounts(int mostTags) {
    this.mostTags = mostTags;
  }

  public void hit(Set<String> tags) {
    DependencyNames.userTags(tags).forEach(tag -> of(tag).hits.increment());
  }

  public void loaded(Set<String> tags) {
    DependencyNames.userTags(tags).forEach(tag -> of(tag).loads.increment());
  }

  private OfTag of(String tag) {
    OfTag known = byTag.getOrDefault(tag, byTag.get(OTHER_TAGS));
    return known == null ? admit(tag) : known;
  }

  private synchronized OfTag admit(String tag) {
    return byTag.computeIfAbsent(
        byTag.size() < mostTags || byTag.containsKey(tag) ? tag : OTHER_TAGS,
        name -> new OfTag(new LongAdder(), new LongAdder()));
  }

  public Map<String, Long> hits() {
    return sums(OfTag::hits);
  }

  public Map<String, Long> loads() {
    return sums(OfTag::loads);
  }

  private Map<String, Long> sums(Function<OfTag, LongAdder> counter) {
    return byTag.entrySet().stream()
        .collect(
            Collectors.toUnmodifiableMap(
                Map.Entry::getKey, entry -> counter.apply(entry.getValue()).sum()));
  }
}
