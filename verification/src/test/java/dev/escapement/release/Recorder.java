package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.support.Member;
import java.nio.file.Files;
import java.nio.file.Path;

/** Records the release whose jars are on the class path, all of it or nothing. */
final class Recorder {
  private Recorder() {}

  /** Takes the version. */
  public static void main(String[] arguments) throws Exception {
    Path folder = Release.ALL.resolve(arguments[0]);
    assertThat(folder).as("A release is recorded once; set the next version first").doesNotExist();
    ConfigurationSamples.requireEveryKey();

    Release draft = new Release(Files.createTempDirectory(Path.of("target"), "release"));
    Manual.recordInto(draft, Manual.pages());
    try (Member member = new Member()) {
      for (Path file : Release.list(ConfigurationSamples.FOLDER)) {
        draft.write(
            Release.CONFIGURATION,
            file.getFileName().toString(),
            new ConfigurationSamples(member).meaningOf(file));
      }
      for (StoredData data : StoredData.all()) {
        try (Tier tier = new Tier(member.instance)) {
          draft.write(Release.STORED, data.name(), data.write(tier));
        }
      }
    }
    Files.createDirectories(Release.ALL);
    Files.move(draft.folder(), folder);
  }
}
