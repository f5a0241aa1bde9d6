package dev.escapement.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.support.Member;
import java.nio.file.Files;
import java.nio.file.Path;

/** Records the release whose jars are on the class path, all of it or nothing. */
final class Recorder {
  private Recorder() {}

  /** Takes the root folder of the built project, and its version. */
  public static void main(String[] arguments) throws Exception {
    Jars jars = new Jars(Path.of(arguments[0]), arguments[1]);
    Path folder = Release.ALL.resolve(jars.version());
    assertThat(folder).as("A release is recorded once; set the next version first").doesNotExist();
    ConfigurationSamples.requireEveryKey();

    Release draft = new Release(Files.createTempDirectory(Path.of("target"), "release"));
    for (String jar : jars.published()) {
      draft.write(Release.API, jar, ApiListing.of(jars.find(jar), jars.classPath()));
    }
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
