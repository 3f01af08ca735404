// The history that the tests and the README's picture show.

/** @import { Repository } from "./site.js" */

/** @param {Repository} repository */
export function recordZoo(repository) {
  let day = 1;
  /**
   * @param {string} message
   * @param {string} [branch]
   */
  const about = (message, branch = "main") => {
    day += 3;
    const time = `2025-03-${String(day).padStart(2, "0")}T${10 + (day % 7)}:${20 + day}`;
    return ["-m", message, "-b", branch, "--time", time];
  };
  repository.checkIn("v1.ttl", ...about("First draft"));
  repository.checkIn("v2.ttl", ...about("Add mammals, and spell the otter right"));
  repository.run(["branch", "create", "birds"]);
  repository.add(
    `zoo:Bird rdfs:subClassOf zoo:Animal ; rdfs:label "Bird"@en, "Vogel"@de .
     zoo:Heron rdfs:subClassOf zoo:Bird ; rdfs:label "Heron"@en, "Reiher"@de .`,
    ...about("Add birds", "birds"),
  );
  repository.checkIn("v3.rdf", ...about("Say where fish live"));
  repository.add(
    `zoo:hera a zoo:Heron ; rdfs:label "Hera" ; zoo:eats zoo:Fish .`,
    ...about("A heron arrives", "birds"),
  );
  repository.run(["merge", "birds", ...about("Merge the birds")]);
  repository.run(["remove", "zoo:otto", "a", "zoo:Otter", ...about("Otto moves out")]);
}
