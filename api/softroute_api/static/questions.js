// Putting the server's questions to the dispatcher, before it does more than a button says.

const element = (name, fields, ...children) => {
  const node = Object.assign(document.createElement(name), fields);
  node.append(...children);
  return node;
};

/** Gives the value of the chosen answer, or "" if the dialog was closed. */
function choose({ question, details, answers }) {
  const buttons = [...answers, ["", "Go back"]].map(([value, text]) => element("button", { value }, text));
  const list = element("ul", {}, ...details.map((text) => element("li", {}, text)));
  const form = element("form", { method: "dialog" }, element("h2", {}, question), list, element("p", { className: "actions" }, ...buttons));
  const dialog = document.body.appendChild(element("dialog", { id: "question" }, form));
  dialog.showModal();
  buttons[answers.length].focus(); // So that a second Enter changes nothing.
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue);
    };
  });
}

/** Calls `attempt` again with each answer, until the server has no question left. Gives its reply, or null after "Go back". */
export async function answering(attempt) {
  let reply = await attempt();
  while (reply.question) {
    const answer = await choose(reply);
    if (!answer) return null;
    reply = await attempt(answer);
  }
  return reply;
}
