import "./desk.js";
import "./forms.js";
import "./kept.js";
import "./live.js";
import "./maps.js";
import "./sending.js";
import "./today.js";
import "./variation.js";
import "./week.js";

// A page that the browser has kept frozen may be that of someone who has since signed out.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
