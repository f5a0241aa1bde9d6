package dev.escapement.internal.options;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.jcache.RemoteOptions;
import java.net.URL;
import java.net.URLClassLoader;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OptionTest {
  public static final class FirstCache implements Runnable {
    @Override
    public void run() {
      Options.NONE
          .with(Option.MAXIMUM_SIZE, 5L)
          .with(Option.EXPIRE_AFTER_WRITE, Duration.ofMinutes(1))
          .get(Option.EVICTION);
    }
  }

  private static URL folderOf(Class<?> type) {
    return type.getProtectionDomain().getCodeSource().getLocation();
  }

  @Test
  void settingAnOptionLoadsNothingThatIsSlowToStart() throws Exception {
    List<String> loaded = new ArrayList<>();
    URL[] folders = {folderOf(Option.class), folderOf(OptionTest.class)};
    try (URLClassLoader fresh =
        new URLClassLoader(folders, ClassLoader.getPlatformClassLoader()) {
          @Override
          protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            loaded.add(name);
            return super.loadClass(name, resolve);
          }
        }) {
      ((Runnable) fresh.loadClass(FirstCache.class.getName()).getConstructor().newInstance()).run();
    }
    assertThat(loaded)
        .contains(Option.class.getName())
        .noneMatch(
            name ->
                name.matches(
                    "(javax|com|org|tools|java\\.util\\.(regex|stream)|java\\.lang\\.invoke)\\..*"));
  }

  @Test
  void keysOfOneSectionDiffer() {
    assertThat(Option.in(Option.Group.FILE)).map(option -> option.key).doesNotHaveDuplicates();
    assertThat(Stream.of(Option.values()))
        .allSatisfy(
            section ->
                assertThat(section.children()).map(option -> option.key).doesNotHaveDuplicates());
  }

  @Test
  void optionsOfATierComeBackFromTheirKeys() {
    RemoteOptions remote = RemoteOptions.defaults().withLocalExpiry(Duration.ofSeconds(3));
    assertThat(Options.of(remote.toMap()))
        .isEqualTo(Options.NONE.with(Option.LOCAL_EXPIRY, Duration.ofSeconds(3)));
  }
}
