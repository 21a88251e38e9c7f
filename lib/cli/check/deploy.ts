import { isError, type Problem } from '../../language/problem.ts';
import type { LoadRequest, Pipeline } from '../../pipeline/pipeline.ts';
import { reviewForDeploy } from '../../project/deploy-review.ts';
import type { PipelineDefinition, Project } from '../../project/project.ts';
import type { ProviderEnvironment } from '../../project/service.ts';
import { createVariables } from '../../settings/create-variables.ts';

/** The variables of a pipeline that was checked: the shell's, or else those of the deploy. */
export function checkedVariables(provider: ProviderEnvironment | undefined): LoadRequest['variables'] {
  return createVariables({ env: { ...provider?.values, ...process.env } });
}

/** What packaging would refuse. It sees nothing of the shell, so a pipeline that took a value there is loaded again. */
export async function findObstacles(
  project: Project,
  definition: PipelineDefinition,
  checked: Pipeline,
  provider: ProviderEnvironment | undefined,
  only: LoadRequest['only'],
): Promise<Problem[]> {
  if (provider === undefined) return reviewForDeploy(definition, checked, project.registry, {});
  const { values, unresolved } = provider;
  // The shell's value is the best guess at one such as `${env:NAME}`.
  const env = { ...values, ...Object.fromEntries(unresolved.map((name) => [name, process.env[name]])) };
  const names = checked.plugins.flatMap(({ variables }) => variables.map(({ name }) => name));
  const isSame = names.every((name) => process.env[name] === undefined || process.env[name] === env[name]);
  const { pipeline, problems } = isSame
    ? { pipeline: checked, problems: [] }
    : await project.load(definition, { variables: createVariables({ env }), only });
  if (pipeline === undefined) return problems.filter(isError);
  const review = await reviewForDeploy(definition, pipeline, project.registry, env);
  if (pipeline !== checked) await pipeline.close();
  return review.filter(({ unsetVariable = '' }) => !unresolved.includes(unsetVariable));
}
