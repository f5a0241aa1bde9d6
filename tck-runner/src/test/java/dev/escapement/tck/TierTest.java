package dev.escapement.tck;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.support.Member;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;

/** Starts the member for the TCK's run over the tier, and shows that the run uses it. */
public final class TierTest implements TestExecutionListener {
  private static Member member;

  @Override
  public void executionStarted(TestIdentifier test) {
    // Hazelcast brings a second provider, and some of the TCK's tests clear this property.
    System.setProperty(
        Caching.JAVAX_CACHE_CACHING_PROVIDER, EscapementCachingProvider.class.getName());
    if (member == null) {
      member = new Member();
      System.setProperty("tck.cluster", member.clusterName);
      System.setProperty("tck.member", member.address);
    }
  }

  @Test
  void bareConfigurationIsStoredInTheMember() {
    try (CachingProvider provider = new EscapementCachingProvider()) {
      provider.getCacheManager().createCache("probe", new MutableConfiguration<>()).put("a", 1);
      assertThat(member.instance.getMap("escapement:default:probe").containsKey("k:sa")).isTrue();
    }
  }
}
