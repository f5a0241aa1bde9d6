package dev.escapement.benchmarks.support;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The {@code --charts} option, which a command takes as a picocli {@code @Mixin}. */
public final class Charts {
  @Spec(Spec.Target.MIXEE)
  @SuppressWarnings("NullAway.Init") // picocli sets it.
  private CommandSpec command;

  private @Nullable Path folder;

  /** Makes the folder at once, so that a wrong one does not cost a whole run. */
  @Option(names = "--charts", paramLabel = "<folder>", description = "Draws SVG charts there.")
  void setFolder(Path folder) {
    try {
      this.folder = Files.createDirectories(folder);
    } catch (IOException e) {
      throw new ParameterException(
          command.commandLine(), "--charts must be a folder, but was " + folder, e);
    }
  }

  /** Writes {@code <name>.svg}, if the option was given. */
  public void write(String name, BarChart chart) {
    if (folder == null) {
      return;
    }
    Path file = folder.resolve(name + ".svg");
    try {
      Files.writeString(file, chart.toSvg());
    } catch (IOException e) {
      throw new BadInputException("--charts must be writable, but " + file + " is not: " + e, e);
    }
    System.err.println("Wrote " + file);
  }
}
