package dev.escapement.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.escapement.internal.FolderLock.InUseException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FolderLockTest {
  @TempDir Path folder;

  /** Takes a folder, says how that went, and ends without closing. */
  public static final class OtherProcess {
    private OtherProcess() {}

    public static void main(String[] arguments) throws IOException {
      try {
        new FolderLock(Path.of(arguments[0])).renew();
        System.out.print("taken");
      } catch (InUseException refusal) {
        System.out.print(refusal.getMessage());
      }
    }
  }

  private static String inOtherProcess(Path folder) throws Exception {
    String classes =
        Path.of(FolderLock.class.getProtectionDomain().getCodeSource().getLocation().toURI())
            + System.getProperty("path.separator")
            + Path.of(
                OtherProcess.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    Process process =
        new ProcessBuilder(java, "-cp", classes, OtherProcess.class.getName(), folder.toString())
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).isZero();
    return output;
  }

  private void copyTo(Path backup) throws IOException {
    for (String name : List.of("lock", "lock-jvm")) {
      Files.copy(folder.resolve(name), backup.resolve(name));
    }
  }

  @Test
  void copyByTheOwnerLeavesTheFolderTakenAndTheCopyFree(@TempDir Path backup) throws Exception {
    try (FolderLock lock = new FolderLock(folder)) {
      copyTo(backup);

      assertThat(inOtherProcess(folder)).startsWith("in use by another process");
      assertThatExceptionOfType(InUseException.class)
          .isThrownBy(() -> new FolderLock(folder))
          .withMessage("in use by another cache of this process");
      assertThat(inOtherProcess(backup)).isEqualTo("taken");
      lock.renew();
    }
    assertThat(inOtherProcess(folder)).isEqualTo("taken");
    new FolderLock(folder).close();
  }

  /** Without the owner's name, another process knows as little as one in another container. */
  @Test
  void renewalKeepsOutAProcessThatCannotSeeTheOwnerOrElseNoticesIt() throws Exception {
    try (FolderLock lock = new FolderLock(folder)) {
      Files.writeString(folder.resolve("lock"), "");
      assertThat(inOtherProcess(folder)).isEqualTo("taken");

      assertThatExceptionOfType(InUseException.class).isThrownBy(lock::renew);
      assertThat(inOtherProcess(folder)).isEqualTo("in use by another process");
    }
  }
}
