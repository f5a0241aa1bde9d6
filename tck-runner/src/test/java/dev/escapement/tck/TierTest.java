package dev.escapement.tck;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.support.Member;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.Test;
import org.junit.platform.launcher.LauncherSession;
import org.junit.platform.launcher.LauncherSessionListener;

/** Starts the member for the TCK's run over the tier, and shows that the run uses it. */
public final class TierTest implements LauncherSessionListener {
  private static Member member;

  @Override
  public void launcherSessionOpened(LauncherSession session) {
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
