<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.escapement</groupId>
    <artifactId>escapement-parent</artifactId>
    <version>0.3.0</version>
  </parent>

  <artifactId>escapement-examples</artifactId>
  <packaging>pom</packaging>
  <name>Escapement examples</name>

  <modules>
    <module>quick-start</module>
    <module>spring-boot</module>
    <module>shop</module>
    <module>spring-webflux</module>
    <module>hibernate</module>
    <module>bucket4j</module>
    <module>cluster</module>
    <module>weld</module>
    <module>guice</module>
    <module>time-series</module>
    <module>card-velocity</module>
    <module>ehcache</module>
  </modules>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <maven.deploy.skip>true</maven.deploy.skip>
  </properties>

  <profiles>
    <profile>
      <id>frameworks</id>
      <modules>
        <module>quarkus</module>
        <module>micronaut</module>
      </modules>
    </profile>
    <profile>
      <id>second-versions</id>
      <modules>
        <module>spring-boot-3</module>
        <module>spring-webflux-3</module>
        <!-- It is listed here because naming a profile of the root would turn its other modules off. -->
        <module>../starter-on-boot-4</module>
      </modules>
    </profile>
  </profiles>
</project>
